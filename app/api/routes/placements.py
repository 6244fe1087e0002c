"""POST /v1/placements."""

from fastapi import APIRouter

from app.api.openapi.placements import describe_placements
from app.api.routes.trees import add_route
from app.service.kind_names import PLACEMENT

router = APIRouter(tags=["placements"])
add_route(router, "/v1/placements", PLACEMENT, describe_placements())
