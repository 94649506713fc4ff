"""Prints the studies that the JSON Schema in the first argument refuses."""
import json
import sys

import jsonschema
import yaml

with open(sys.argv[1], encoding="utf-8") as file:
    schema = json.load(file)
jsonschema.Draft7Validator.check_schema(schema)
validator = jsonschema.Draft7Validator(schema)
for path in sys.argv[2:]:
    with open(path, encoding="utf-8") as file:
        # Through JSON, whose keys are text.
        study = json.loads(json.dumps(yaml.load(file, yaml.CSafeLoader)))
    error = jsonschema.exceptions.best_match(validator.iter_errors(study))
    if error:
        print(f"{path}: {'/'.join(map(str, error.absolute_path))}: {error.message[:200]}")
