"""Apply Layouts: from a grid's cells to entries and votes, which are joined, given ids, and turned into long rows."""
