"""From the runs of several models, heights and farms to the predictors of one farm."""
