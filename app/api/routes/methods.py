"""GET /v1/methods."""

from fastapi import APIRouter

from app.service.catalogue import Catalogue, describe_method, list_methods

router = APIRouter(tags=["methods"])

_EXAMPLE = Catalogue(methods=[describe_method("source-bounded", name) for name in ("exact", "tabu")])


@router.get(
    "/v1/methods",
    operation_id="list_methods",
    summary="List the methods",
    response_model_exclude_unset=True,
    responses={200: {"content": {"application/json": {"example": _EXAMPLE.model_dump(exclude_unset=True)}}}},
)
async def read_methods() -> Catalogue:
    """Every method of every kind, with its parameters, the paper that it comes from, and whether it runs as a job."""
    return list_methods()
