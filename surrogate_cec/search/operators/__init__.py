"""Parts that algorithms are built from: sampling, variation, selection and archives."""
