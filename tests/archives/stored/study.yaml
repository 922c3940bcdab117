# truespread at commit dcae320 downloaded cache/ for this study and three references of `paper`. manifest.json has its records.
# The files are synthetic: a few random bytes behind NetCDF's signature.
variables: [tas]
learning: [1981, 1984]
validation: [1985, 1989]
models:
  CanCM4: {esgf: {project: CMIP5, experiment: decadal1980, ensemble: r1i1p1}}
  MIROC6: {esgf: {project: CMIP6, experiment_id: [historical, ssp245], member_id: r1i1p1f1}}
references:
  zipped: {url: {tas: https://example.org/air.zip}}
  encoded: {url: {tas: https://example.org/air.nc.gz}} # sent with Content-Encoding: gzip
  unnamed: {url: {tas: "https://example.org/get?name=air"}}
  misnamed: {url: {tas: https://example.org/air.txt}}
