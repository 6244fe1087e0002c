"""A list of links in an Excel workbook (xlsx), which is then read as any other table is."""

from app.model.wording import MAX_LISTED, listing, quote
from app.readers.errors import ReadError
from app.readers.tables.layout import Layout, find_layout
from app.readers.tables.xlsx import Sheet, Workbook


def choose_sheet(data: bytes, max_bytes: int, wanted: str | None) -> tuple[str, Layout]:
    """The tab-separated text of the `wanted` sheet, or else of the only visible one with links. Raises `ReadError`."""
    workbook = Workbook(data, max_bytes)
    sheets = [sheet for sheet in workbook.sheets if (sheet.visible if wanted is None else sheet.name == wanted.strip())]
    if wanted is not None and not sheets:
        raise ReadError(f"The workbook has no sheet {quote(wanted)}. It has {_names(workbook.sheets)}.")
    texts = {sheet: text for sheet in sheets if (text := workbook.text(sheet)).strip()}
    if not texts:
        raise ReadError("The workbook is empty. List the links a row each, under a header such as source, target.")
    if len(texts) == 1:
        sheet, text = texts.popitem()
        layout = find_layout(text, ("\t",))
        return text, layout._replace(warnings=(*workbook.warnings(sheet), *layout.warnings))
    layouts = {sheet: found for sheet, text in texts.items() if (found := _layout_with_header(text))}
    if len(layouts) != 1:
        cause = "several sheets of links" if layouts else "no sheet with a header such as source, target"
        names = _names(list(layouts or texts))
        raise ReadError(f"The workbook has {cause}. Pick one with ?network=NAME, among {names}.")
    sheet, layout = layouts.popitem()
    chosen = f"Took the sheet {quote(sheet.name)}, the only one whose header names the ends of links."
    return texts[sheet], layout._replace(warnings=(chosen, *workbook.warnings(sheet), *layout.warnings))


def _layout_with_header(text: str) -> Layout | None:
    try:
        layout = find_layout(text, ("\t",))
    except ReadError:
        return None
    return layout if layout.has_header else None


def _names(sheets: list[Sheet]) -> str:
    return listing([quote(sheet.name) for sheet in sheets[:MAX_LISTED]], len(sheets))
