"""Text for a spreadsheet's cells."""


def as_text(cell: str) -> str:
    """A spreadsheet would run a name that starts like a formula."""
    return "'" * cell.startswith(("=", "+", "-", "@", "\t", "\r")) + cell
