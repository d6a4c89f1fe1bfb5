"""Reads the reports' pages."""

import re


def cells_of(page, label):
    """The cells of the first row whose heading begins with `label`."""
    row = re.search(rf"<th[^>]*>{re.escape(label)}[^<]*</th>(.*?)</tr>", page, re.DOTALL)[1]
    return re.findall(r"<td[^>]*>(.*?)</td>", row)


def headings(page):
    return re.findall("<h2[^>]*>(.*?)</h2>", page)


def words(page):
    """What a reader sees."""
    return " ".join(re.sub("<[^>]*>", "", page.split("<body>")[-1]).split())
