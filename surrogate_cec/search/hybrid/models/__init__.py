"""The surrogates of the hybrid search: what they learn, in which form, and how they fared."""
