"""The HTML page, which is both the offline report and the live view. Start reading at `shell.py`.

`data.py` gathers what the scripts show, and `review.py` writes the document for a design review that stands below it.
"""

from optplat.report.page.data import page_data
from optplat.report.page.review import review_html
from optplat.report.page.sections import ReportSections
from optplat.report.page.shell import report_html, shell_html

__all__ = ["ReportSections", "page_data", "report_html", "review_html", "shell_html"]
