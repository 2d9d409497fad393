"""From a table to fitted models: columns, scaling, model selection and calibration."""
