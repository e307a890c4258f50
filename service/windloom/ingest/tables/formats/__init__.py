"""Opens text, JSON, workbooks and Parquet as tables."""
