"""Documents as JSON, CSV or Parquet, in bounded memory whatever their size."""
