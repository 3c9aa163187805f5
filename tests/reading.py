"""Ways to read an open report, as its user would."""

import csv
import re
from xml.etree import ElementTree

import numpy as np


def rows(page, table):
    """Return the text of all of a table's cells."""
    selector = f"[data-table='{table}']"
    while (more := page.locator(f"{selector} button.more:visible")).count():
        more.first.click()
    script = "rows => rows.map(row => [...row.cells].map(cell => cell.textContent))"
    return page.eval_on_selector_all(f"{selector} tbody tr", script)


def download(page, within, button):
    with page.expect_download() as started:
        page.locator(within).get_by_role("button", name=button).first.click()
    return started.value.path()


def csv_rows(page, within):
    with download(page, within, "Download CSV").open(encoding="utf-8-sig", newline="") as file:
        return list(csv.reader(file))


def saved_paths(page):
    """Return the attributes of each path in the network's SVG, with the point where it starts."""
    picture = ElementTree.parse(download(page, "#save-network", "Save SVG"))
    paths = [x.attrib for x in picture.findall("*[@id='picture']//{*}path") if x.get("d")]
    return [x | {"start": tuple(re.findall(r"-?[\d.]+", x["d"])[:2])} for x in paths]


def painted_names(page):
    """Return where each text stands on the canvas."""
    return {text: np.array([x, y]) for text, x, y in page.evaluate("window.painted")}
