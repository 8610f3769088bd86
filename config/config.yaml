# Any key of presets/default.yaml may be set here too, and then overrides the preset.
preset: default
seed: 2024
results: results
studies: []
