"""Commands."""

import typer

app, imports, bench = typer.Typer(), typer.Typer(), typer.Typer()
