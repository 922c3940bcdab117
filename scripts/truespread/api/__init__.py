"""The front door: what `import truespread as ts` offers. It takes and gives xarray objects, and distrusts them."""
