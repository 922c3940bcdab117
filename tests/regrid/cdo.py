"""The Climate Data Operators, which regridding is compared with."""

OPERATORS = {"bilinear": "remapbil", "conservative": "remapcon"}


def remap_command(source, target, method, output, *first):
    """Also writes the description of the grid `target`, beside `output`. The operators `first` run on `source`."""
    axes = {"xvals": target.lon, "yvals": target.lat, "xbounds": target.lon_bounds, "ybounds": target.lat_bounds}
    lines = ["gridtype = lonlat", f"xsize = {len(target.lon)}", f"ysize = {len(target.lat)}"]
    lines += [f"{key} = " + "\n".join(map(str, values.ravel())) for key, values in axes.items()]
    description = output.with_suffix(".grid")
    description.write_text("\n".join(lines) + "\n")
    return ["cdo", "-s", "-w", f"{OPERATORS[method]},{description}", *first, source, output]
