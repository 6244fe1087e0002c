"""What a user does on the page, and reads from it."""

import json
import shlex

from playwright.sync_api import Locator, Page, expect

from tests.harness import eventually

_DROP = """([name, text]) => {
  const dataTransfer = new DataTransfer();
  dataTransfer.items.add(new File([text], name));
  document.body.dispatchEvent(new DragEvent("drop", {dataTransfer, bubbles: true, cancelable: true}));
}"""

# The map is fitted again in the frame after a panel changes its size.
_SETTLED_BOX = """async mark => {
  const frame = () => new Promise(requestAnimationFrame);
  await frame(); await frame(); await frame();
  return mark.isConnected ? mark.getBoundingClientRect().toJSON() : null;
}"""


def wait_until_idle(page: Page) -> None:
    expect(page.locator("#answer")).to_have_attribute("aria-busy", "false")


def choose_kind(page: Page, kind: str) -> None:
    page.check(f"input[value={kind}]")
    wait_until_idle(page)


def drop(page: Page, name: str, text: str) -> None:
    page.evaluate(_DROP, [name, text])


def open_links(page: Page, name: str, links: list[dict], **document: object) -> None:
    drop(page, f"{name}.json", json.dumps({"links": links, **document}))
    expect(page.locator("#network")).to_have_value(name)
    wait_until_idle(page)


def figure(page: Page, name: str) -> Locator:
    return page.locator(f"#figures dt:text-is('{name}') + dd")


def cost(page: Page) -> float:
    return float(figure(page, "Cost").inner_text().replace(",", ""))


def curl_words(page: Page) -> list[str]:
    return shlex.split(page.locator("#curl").text_content().replace("\\\n", ""))


def request(page: Page) -> dict:
    return json.loads(curl_words(page)[-1])


def centre(mark: Locator) -> tuple[float, float]:
    box = eventually(lambda: mark.evaluate(_SETTLED_BOX))
    return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2


def tree_drawing(page: Page) -> str:
    return page.locator("#map .tree:not(.disconnected)").get_attribute("d")
