"""Results for people: the terminal, plots, tables and the HTML report."""
