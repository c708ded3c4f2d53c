#!/usr/bin/env bash
# Have release 0.1.0 fill this folder, which holds its settings, a theme and a tour already:
#     make.sh PYTHON
set -euo pipefail
python=$1
cd "$(dirname "$0")"
export XDG_CONFIG_HOME=$PWD/config XDG_DATA_HOME=$PWD/data XDG_STATE_HOME=$PWD/state
draw() { "$python" -m halfbrot render --size=96x48 "$@"; }

draw --fractal=celtic --julia=-0.62,0.35 --center=0.1000000000000000000000001,-0.2 --zoom=1.9 \
    --iterations=77 --power=2 --start-offset=0.01,0.02 --bailout=300 --rotate=12.5 --flip \
    --coloring=relief -o kept.png
mkdir -p pictures
for place in seahorses small-ship scrollwork rabbit carpet; do
    draw $place -o pictures/$place.png
done
for coloring in bands set distance; do
    draw --coloring=$coloring --theme=ember -o pictures/$coloring.png
done
draw --fractal=koch -o pictures/koch.png
draw '--formula=z^3 - z/2 + c' -o pictures/formula.png

"$python" - <<'END'
import dataclasses, inspect, json, pathlib
import halfbrot
from halfbrot.app.commands import COMMANDS
from halfbrot.cli.commands import halfbrot as program
from halfbrot.files import bookmarks, images, places, themes, views
from halfbrot.fractals.registry import FRACTALS

view = images.read_png_view(pathlib.Path("kept.png"))
bookmarks.add_bookmark("Tour d'été", view)
bookmarks.save_last_view(view)
pathlib.Path("kept.txt").write_text(views.command_line(view) + "\n")
surface = {
    "flags": {
        name: [flag for p in command.params for flag in p.opts + p.secondary_opts if flag[0] == "-"]
        for name, command in {"": program, **program.commands}.items()
    },
    "fractals": [*FRACTALS],
    "places": [*places.load_places()],
    "themes": [*themes.load_themes().themes],
    "colorings": halfbrot.view.COLORINGS,
    "keys": {id: command.keys for id, command in COMMANDS.items()},
    "python": halfbrot.__all__,
    "view": [field.name for field in dataclasses.fields(halfbrot.View)],
    "arguments": {
        name: {
            key: None if each.default is each.empty else each.default
            for key, each in inspect.signature(getattr(halfbrot, name)).parameters.items()
        }
        for name in halfbrot.__all__
    },
}
lines = (f"{json.dumps(key)}: {json.dumps(value)}" for key, value in surface.items())
pathlib.Path("surface.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")
END
"$python" -m halfbrot movie tour.toml --size=96x48 --fps=1 -o tour.gif
