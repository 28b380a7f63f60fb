"""Reads losses with the public Python client, and prints them as JSON.

The one argument is a JSON list of analysis ids and perspectives.
"""

import json
import sys

from irp_integration import IRPClient

analyses = IRPClient().analysis


def losses(analysis_id, perspective):
    resource_id = analyses.get_analysis_by_id(analysis_id)["exposureResourceId"]
    [stats] = analyses.get_stats(analysis_id, perspective, resource_id)
    curves = {row["epType"]: row["value"] for row in analyses.get_ep(analysis_id, perspective, resource_id)}

    def points(kind):
        by_period = dict(zip(curves[kind]["returnPeriods"], curves[kind]["positionValues"], strict=True))
        return {period: by_period[period] for period in (10, 25, 50, 100, 250, 500, 1000)}

    return {"aal": stats["purePremium"], "stdDev": stats["totalStdDev"], "oep": points("OEP"), "aep": points("AEP")}


print(json.dumps([losses(*pair) for pair in json.loads(sys.argv[1])]))
