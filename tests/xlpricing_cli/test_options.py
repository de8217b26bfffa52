"""What `quote` and `renew` share is spelt and explained alike."""

import pytest
import typer

from xlpricing_cli.commands import quote, renew


@pytest.mark.parametrize("flag", ["--income", "--force", "--json", "--expenses", "--brokerage"])
def test_quote_and_renew_declare_an_option_alike(flag):
    app = typer.Typer()
    quote.register(app)
    renew.register(app)
    first, second = (
        next(
            (each.metavar, each.help, each.default) for each in command.params if flag in each.opts
        )
        for command in typer.main.get_command(app).commands.values()
    )
    assert first == second
    assert first[1]
