#!/usr/bin/env bash
# Have release 0.2.0 fill this folder, which holds its settings, a theme and a tour already:
#     make.sh PYTHON
set -euo pipefail
python=$1
cd "$(dirname "$0")"
export XDG_CONFIG_HOME=$PWD/config XDG_DATA_HOME=$PWD/data XDG_STATE_HOME=$PWD/state
draw() { "$python" -m halfbrot render --size=96x48 "$@"; }

draw '--formula=w = z^2 + c + p1 last; last = z; w' --params=-0.5,-0 --center=-0.6,0.1 --zoom=2.5 \
    --iterations=90 --rotate=12.5 --skew=1.5,30 --coloring=trap --density=2 --color-offset=0.1 \
    -o kept.png
mkdir -p pictures
for place in seahorses scrollwork unskewed-ship nova-foam magnet-lakes; do
    draw $place -o pictures/$place.png
done
draw --fractal=newton -o pictures/newton.png
draw --coloring=stripes --interior=period --theme=ember -o pictures/stripes.png
draw --power=2.5 --coloring=relief -o pictures/fractional-relief.png
for entry in counted tallied basins; do
    draw ../../exploration/entries.par:$entry -o pictures/$entry.png
done

"$python" - <<'END'
import dataclasses, inspect, json, pathlib
import halfbrot
from halfbrot.cli.program import halfbrot as program
from halfbrot.exploration.commands import COMMANDS
from halfbrot.files import bookmarks, locations, places, stored_views, theme_shelf
from halfbrot.fractals.registry import FRACTALS

view = locations.find_location("kept.png").view
bookmarks.add_bookmark("Tour d'été", view)
bookmarks.save_last_view(view)
pathlib.Path("kept.txt").write_text(stored_views.command_line(view) + "\n")
surface = {
    "flags": {
        name: [flag for p in command.params for flag in p.opts + p.secondary_opts if flag[0] == "-"]
        for name, command in {"": program, **program.commands}.items()
    },
    "fractals": [*FRACTALS],
    "places": [*places.load_places()],
    "themes": [*theme_shelf.load_themes().themes],
    "colorings": [*halfbrot.view.COLORINGS],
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
