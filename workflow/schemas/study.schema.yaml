$schema: https://json-schema.org/draft/2020-12/schema
title: A truespread study
type: object
additionalProperties: false
required: [variables]
properties:
  name: {$ref: "#/$defs/name"}
  title: {type: string, description: the heading of the report}
  variables:
    type: array
    minItems: 1
    maxItems: 100
    uniqueItems: true
    items: {$ref: "#/$defs/name"}
  learning: {$ref: "#/$defs/period"}
  validation:
    $ref: "#/$defs/period"
    type: [array, string]
    pattern: ^(cross|past)$
    description: "cross, past, or the first and the last year, month or day, such as [1991, 2010]"
  prediction: {$ref: "#/$defs/period"}
  scenarios:
    type: array
    minItems: 1
    maxItems: 20
    uniqueItems: true
    items:
      type: string
      pattern: ^[A-Za-z0-9][A-Za-z0-9_.-]{0,59}$(?!\n)
      description: "a scenario as its files spell it, such as ssp245"
  change:
    type: object
    additionalProperties: false
    required: [baseline, periods]
    description: "a baseline and periods, as in {baseline: [1995, 2014], periods: [[2041, 2060], [2081, 2100]]}"
    properties:
      baseline: {$ref: "#/$defs/years"}
      periods:
        type: array
        minItems: 1
        maxItems: 12
        uniqueItems: true
        items: {$ref: "#/$defs/years", description: "a list of periods, such as [[2081, 2100]]"}
      percent:
        type: [boolean, array]
        items: {type: string}
        description: "true, or a list of variables such as [pr]"
  leads:
    type: object
    additionalProperties: false
    description: 'years or months, each with all or a list, as in {years: [1, 2, "2-5"]}'
    oneOf: [{required: [years]}, {required: [months]}]
    properties:
      years: {$ref: "#/$defs/leads"}
      months: {$ref: "#/$defs/leads"}
  starts: {$ref: "#/$defs/period"}
  uninitialised: {$ref: "#/$defs/datasets"}
  references: {$ref: "#/$defs/datasets"}
  models: {$ref: "#/$defs/datasets"}
  ensemble: {$ref: "#/$defs/dataset"}
  table: {$ref: table.schema.yaml}
  families:
    type: object
    maxProperties: 1000
    description: "the models that are not independent, such as {MOHC: [HadGEM3-GC31-LL, UKESM1-0-LL]}"
    additionalProperties: {$ref: "#/$defs/names"}
  level: {$ref: "#/$defs/level"}
  bound: {$ref: "#/$defs/bound"}
  use_references: {$ref: "#/$defs/names", minItems: 1}
  skip_models: {$ref: "#/$defs/names"}
  weightings: {$ref: "#/$defs/names", minItems: 1}
  methods: {$ref: "#/$defs/names", minItems: 1}
  confidence:
    $ref: "#/$defs/fraction"
    type: [number, array]
    minItems: 1
    maxItems: 5
    uniqueItems: true
    items: {$ref: "#/$defs/fraction"}
  figures: {$ref: "#/$defs/names"}
  points:
    type: object
    maxProperties: 12
    description: "places by name, as in {Paris: {lat: 48.9, lon: 2.4}}"
    additionalProperties:
      type: object
      additionalProperties: false
      required: [lat, lon]
      description: "a position, such as {lat: 48.9, lon: 2.4}"
      properties:
        lat: {type: number, minimum: -90, maximum: 90, description: degrees north}
        lon: {type: number, minimum: -180, maximum: 360, description: degrees east}
  drawing:
    type: object
    additionalProperties: false
    properties:
      sites: {$ref: "#/$defs/names", maxItems: 12}
      months:
        type: array
        maxItems: 4
        uniqueItems: true
        items: {type: integer, minimum: 1, maximum: 12, description: "the number of a calendar month"}
      methods: {$ref: "#/$defs/names", minItems: 1}
      width: {type: number, minimum: 85, maximum: 400, description: "a width in millimetres, such as 170"}
      dpi: {type: integer, minimum: 100, maximum: 1200, description: "dots per inch, such as 600"}
      formats: {type: array, uniqueItems: true, items: {enum: [png, pdf, svg]}}
  combinations: {enum: [all, figures]}
  regrid:
    type: [string, object]
    pattern: ^(bilinear|conservative)$
    description: "bilinear or conservative, or one of them for each variable"
    additionalProperties: {enum: [bilinear, conservative]}
  bias_correction: {enum: [climatology, none]}
  pool: {type: boolean}
  window: {type: integer, minimum: 2, description: a number of dates}
  lag:
    type: string
    pattern: ^(0|\d{1,5} ?(h|hours?|d|days?|weeks?|months?|years?))$
    description: "a whole number and a unit, such as 2 days, 48 hours or 1 month"
  aggregate:
    type: [string, array, object]
    description: "annual, seasonal, months such as JJA, or area; a list of two; or a mapping with time and area"
    items: {type: string}
    additionalProperties: false
    properties:
      time: {type: string}
      area:
        type: [string, object]
        pattern: ^(mean|ar6)$
        description: >-
          mean; ar6; a file of regions, as in {file: basins.geojson}; or named areas, each a list of sites or a mapping
          such as {lat: [south, north], lon: [west, east]}
        minProperties: 1
        if: {required: [file], properties: {file: {type: string}}}
        then: {$ref: "#/$defs/area"}
        else:
          additionalProperties:
            $ref: "#/$defs/area"
            type: [array, object]
            items: {type: string}
  diagnostics: {type: boolean}
  events:
    type: object
    maxProperties: 20
    additionalProperties:
      type: object
      additionalProperties: false
      description: "one of above, below or tercile, and optionally variable"
      oneOf: [{required: [above]}, {required: [below]}, {required: [tercile]}]
      properties:
        variable: {type: string}
        above: {type: number}
        below: {type: number}
        tercile: {enum: [lower, middle, upper]}
  perfect_model: {type: boolean}
  tiles: {type: integer, minimum: 1, maximum: 1000}
  ega:
    type: object
    additionalProperties: false
    properties:
      stability: {type: number, minimum: 0}
  constrained:
    type: object
    additionalProperties: false
    properties:
      variable: {$ref: "#/$defs/name"}
      reference:
        type: [string, object]
        description: "the name of a reference, or a source such as {files: {tas: global.csv}}"
        if: {type: object}
        then: {$ref: "#/$defs/dataset"}
      sites: {$ref: "#/$defs/names", minItems: 1}
      families: {$ref: "#/properties/families"}
  bma:
    type: object
    additionalProperties: false
    properties:
      bias: {enum: [regression, additive, none]}
      sigma: {enum: [common, member]}
      groups: {type: array, items: {$ref: "#/$defs/names"}}

$defs:
  name:
    type: string
    maxLength: 120
    pattern: ^[^./\\{}\x00-\x1f][^/\\{}\x00-\x1f]*$(?!\n)
    description: "a name that can be a folder's: no slash, backslash or curly bracket, and no dot at the start"
  names: {type: array, maxItems: 1000, uniqueItems: true, items: {type: string}}
  leads: {type: array, minItems: 1, maxItems: 1200, items: {type: string}}
  pair: {type: array, minItems: 2, maxItems: 2, items: {type: number}}
  period:
    type: array
    minItems: 2
    maxItems: 2
    items: {type: string}
    description: 'the first and the last year, month or day, such as [1981, 1990] or ["1981-01", "1990-12"]'
  years:
    $ref: "#/$defs/period"
    items: {type: string, pattern: '^\d{4}$(?!\n)', description: a year}
    description: "the first and the last year, such as [1995, 2014]"
  fraction: {type: number, exclusiveMinimum: 0, exclusiveMaximum: 1, description: "a fraction, such as 0.9"}
  area:
    additionalProperties: false
    properties:
      lat: {$ref: "#/$defs/pair"}
      lon: {$ref: "#/$defs/pair"}
      surface: {enum: [land, sea]}
      ar6: {$ref: "#/$defs/regions"}
      file: {type: string, minLength: 1, description: "a GeoJSON file, a shapefile or a mask in NetCDF"}
      feature: {$ref: "#/$defs/regions"}
      variable: {type: string, description: the name of the mask in its file}
      value: {$ref: "#/$defs/regions"}
  regions: {type: [string, array], minItems: 1, items: {type: string}, description: "a region's name, or a list"}
  per_variable:
    type: [string, object]
    additionalProperties: {type: string}
  level:
    type: [string, number, object]
    description: "a level, such as 300 hPa, or one for each variable"
    additionalProperties: {type: [string, number]}
  bound:
    type: [number, object]
    description: "the least possible value, such as 0, or one for each variable"
    additionalProperties: {type: number}
  means:
    type: string
    description: "annual, seasonal, the initials of consecutive months such as JJA or ONDJFM, or a month such as Sep"
  datasets:
    type: object
    minProperties: 1
    maxProperties: 1000
    propertyNames: {$ref: "#/$defs/name"}
    additionalProperties: {$ref: "#/$defs/dataset"}
  dataset:
    type: object
    additionalProperties: false
    description: "exactly one of files, esgf, url, cds or synthetic; or for a reference, ready"
    oneOf: [{required: [files]}, {required: [esgf]}, {required: [url]}, {required: [cds]}, {required: [synthetic]}]
    properties:
      title: {type: string}
      files:
        type: object
        minProperties: 1
        description: "a path, a glob or a list for each variable, such as {tas: tas_*.nc}"
        additionalProperties: {type: [string, array], minItems: 1, minLength: 1, items: {type: string, minLength: 1}}
      esgf: {$ref: "sources.schema.yaml#/$defs/esgf"}
      url: {$ref: "sources.schema.yaml#/$defs/url"}
      cds: {$ref: "sources.schema.yaml#/$defs/cds"}
      synthetic:
        type: object
        additionalProperties: false
        required: [grid]
        properties:
          grid: {type: array, minItems: 2, maxItems: 2, items: {type: integer, minimum: 4, maximum: 3600}}
          gaussian: {type: boolean}
          calendar: {enum: [standard, gregorian, proleptic_gregorian, noleap, 365_day, 360_day]}
          years_per_file: {type: integer, minimum: 1}
          style: {enum: [ncep, era]}
      variables: {$ref: "#/$defs/names"}
      variable: {$ref: "#/$defs/per_variable"}
      units: {$ref: "#/$defs/per_variable"}
      members: {$ref: "#/$defs/names", minItems: 1}
      sites: {$ref: "#/$defs/names", minItems: 1}
      level: {$ref: "#/$defs/level"}
      bound: {$ref: "#/$defs/bound"}
      start_month: {type: integer, minimum: 1, maximum: 12, description: "the number of a calendar month"}
      lead_units: {enum: [years, months, days, hours]}
      lead_shift: {type: integer, minimum: -24, maximum: 24, description: "a number of years or months, such as -1"}
      season: {$ref: "#/$defs/means"}
      baseline:
        $ref: "#/$defs/period"
        type: [array, string]
        pattern: ^(unknown|none)$
        items: {type: string, pattern: '^\d{4}$', description: a year}
        description: "the first and last year that the anomalies are from, such as [1961, 1990]; unknown; or none"
      grid:
        type: [number, object]
        minimum: 0.1
        maximum: 90
        description: "a spacing in degrees, or one for each variable"
        additionalProperties: {type: number, minimum: 0.1, maximum: 90}
