"""The one reader of time series. A row is an interval, with a start and a length."""
