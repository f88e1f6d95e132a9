"""The HTML page, which is both the offline report and the live view. Start reading at `document.py`."""

from optplat.report.page.document import ReportSections, report_html

__all__ = ["ReportSections", "report_html"]
