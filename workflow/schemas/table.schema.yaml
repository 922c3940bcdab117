$schema: https://json-schema.org/draft/2020-12/schema
title: A table of forecasts and observations, with a row for each time and site
type: object
additionalProperties: false
description: "file, time, observed and members; or synthetic in place of file"
oneOf: [{required: [file]}, {required: [synthetic]}]
dependentRequired: {file: [time, observed, members]}
properties:
  file:
    type: [string, object]
    minLength: 1
    additionalProperties: {type: string, minLength: 1}
    description: "a path, or one for each variable"
  synthetic:
    type: object
    additionalProperties: false
    properties:
      members: {type: integer, minimum: 2, maximum: 1000}
      seed: {type: integer, minimum: 0}
  sheet: {type: string, description: the sheet of a workbook}
  time:
    type: [string, array]
    minItems: 1
    maxItems: 5
    items: {type: string}
    description: "the column of dates, or a list such as [date, hour] or [year, month, day]"
  site:
    type: [string, array]
    maxItems: 5
    items: {type: string}
    description: "the column that names the site, a list such as [station, lead], or [] for one site"
  element:
    type: [string, object]
    minLength: 1
    additionalProperties: {type: string, minLength: 1}
    description: "the rows to take where a column names their variable, such as TMAX, or one name for each variable"
  observed: {type: string, description: the column of observations}
  members:
    type: [string, array]
    minItems: 1
    maxItems: 1000
    uniqueItems: true
    items: {type: string}
    description: 'a list of columns, or a pattern such as "rainfc.*"'
  units:
    type: [string, object]
    additionalProperties: {type: string}
    description: "the units of members and observations, such as K or mm/day, or one for each variable"
  encoding: {type: string, description: "the name of an encoding, such as cp1252"}
  delimiter:
    type: string
    pattern: ^([^\w"\n\r]|tab|space)$
    description: 'one character in quotes, such as ";", or tab or space'
  decimal: {enum: [".", ","]}
  date_order: {enum: [DMY, MDY, YMD]}
  date_format: {type: string, pattern: "%", description: 'a strptime format in quotes, such as "%d.%m.%y %H:%M"'}
  missing:
    type: [string, number, array]
    maxItems: 100
    items: {type: [string, number]}
    description: "the codes for a missing value, such as [-99, M]"
