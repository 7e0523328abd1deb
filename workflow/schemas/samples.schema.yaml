$schema: https://json-schema.org/draft/2020-12/schema
description: >-
  One row of a sample sheet, in its plainest spelling and without its empty cells.
  hrvrepro.datasets.sheet also accepts synonyms, and checks the rows against each other.
type: object
required: [subject, condition, file]
additionalProperties: true
properties:
  subject:
    description: The person's label. It is text, so 007 stays 007.
    type: string
    minLength: 1
  condition:
    description: Each subject has each condition at most once.
    enum: [rest, task, recovery]
  file:
    description: The recording. A relative path counts from the sheet's folder.
    type: string
    minLength: 1
  start: &time
    description: Seconds, or [h:]mm:ss, from the start of the file.
    type: [number, string]
    minimum: 0
    maximum: 864000
    pattern: '^(\d+|(\d+:[0-5]?\d|\d+):[0-5]\d)(\.\d+)?$'
  end: *time
  group:
    description: A label to compare subjects by. Each subject has at most one.
    type: string
  rate:
    description: Sampling rate in Hz of an ECG, or of beats given as sample numbers.
    type: number
    minimum: 40
    maximum: 1000000
  channel:
    description: The channel or column, by name or by number from 1.
    type: [string, integer]
  kind:
    description: What a text file holds.
    enum: [ecg, rr, beats]
  unit:
    description: Unit of intervals or beat times.
    enum: [s, ms, samples]
  encoding:
    description: Encoding of a text file, such as cp949.
    type: string
  decimal:
    description: Decimal mark of a text file.
    enum: [".", ","]
  time_column:
    description: The column of times in a text file, by name or number, or none.
    type: [string, integer]
  block:
    description: The block to read, from 1, of a text file whose header repeats.
    type: integer
    minimum: 1
  simulated:
    description: Whether the recording is simulated and comes from no person. No by default.
    enum: ["yes", "no", "true", "false", "1", "0"]
