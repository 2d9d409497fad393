"""Published reference data: test reference years, climates, standard load profiles, tariffs."""
