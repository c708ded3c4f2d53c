"""Warnings and errors for the user, on standard error."""

import click


def warn(*messages: str) -> None:
    """Print each message on a line of its own, after the program's name."""
    for message in messages:
        click.echo(f"halfbrot: {message}", err=True)
