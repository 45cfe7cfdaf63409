"""The `analyze` commands."""

from typer import Typer

from catalog.cli.analyze import apnea, cap, sbii, waveforms

app = Typer(no_args_is_help=True, help="Compute SBII, apneas, A-phases or wave shapes.")
app.command()(sbii.sbii)
app.command()(apnea.apnea)
app.command()(cap.cap)
app.command()(waveforms.waveforms)
