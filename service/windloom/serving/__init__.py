"""From a request to an answer.

A `ForecastRequest` is looked up (lookup/) and becomes an `Outlook` of a station, a fleet or a portfolio.
A view of it gives a document (documents/), which is encoded (formats/) and may be kept (cache/).
"""
