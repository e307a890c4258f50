"""What was fitted for a forecast."""

import numpy as np

from windloom.core.model_summary import describe_model
from windloom.serving.outlook import Document
from windloom.serving.station import StationOutlook


def model_view(outlook: StationOutlook) -> Document:
    correlation = np.ascontiguousarray(outlook.forecast.error_correlation, np.float64)
    fitted = describe_model(outlook.forecast)
    return outlook.head | fitted | {"error_correlation": correlation, "settings": outlook.settings}
