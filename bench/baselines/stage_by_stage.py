"""The renewal benchmark as a script would run it: each stage is submitted, then polled every second until it is over.

It submits by id, which spares it the lookups of the client's own submit methods. Arguments: the portfolios' ids.
"""

import json
import sys
import time

from irp_integration import IRPClient

RISK_DATA = "/platform/riskdata/v1"
CURRENCY = {"code": "USD", "scheme": "RMS", "vintage": "RL25", "asOfDate": "2026-01-15"}
PERILS = {"quake": {"modelProfileId": 31, "eventRateSchemeId": 90}, "wind": {"modelProfileId": 32, "eventRateSchemeId": 91}}
irp = IRPClient()


def submit(api, body):
    reply = irp.client.request("POST", f"/platform/{api}/v1/jobs", json=body)
    return int(reply.headers["location"].rsplit("/", 1)[1])


def portfolio(book):
    return {"resourceType": "portfolio", "resourceUri": f"{RISK_DATA}/exposures/1/portfolios/{book}"}


def geocoding(book):
    options = {"geoLicenseType": "0", "aggregateTriggerEnabled": False, "skipPrevGeocoded": True}
    layer = {"type": "geocode", "name": "geocode", "engineType": "RL", "version": "25.0", "layerOptions": options}
    return {**portfolio(book), "settings": {"layers": [layer]}}


def modelling(book, peril):
    settings = {"name": f"{book} {peril}", **PERILS[peril], "outputProfileId": 6, "currency": CURRENCY}
    return {**portfolio(book), "type": "DLM", "settings": settings}


def grouping(jobs):
    analyses = [irp.analysis.get_analysis_job(job)["tasks"][0]["output"]["log"]["analysisId"] for job in jobs]
    settings = {"analysisName": "All", "currency": CURRENCY, "numOfSimulations": 50000, "regionPerilSimulationSet": []}
    return {
        "resourceType": "analyses",
        "resourceUris": [f"{RISK_DATA}/analyses/{analysis}" for analysis in analyses],
        "settings": {**settings, "simulateToPLT": False, "propagateDetailedLosses": False},
    }


books = sys.argv[1:]
began = time.time()
irp.client.poll_workflow_batch_to_completion([submit("geohaz", geocoding(book)) for book in books], interval=1)
models = [submit("model", modelling(book, peril)) for book in books for peril in PERILS]
irp.analysis.poll_analysis_job_batch_to_completion(models, interval=1)
irp.client.poll_workflow_batch_to_completion([submit("grouping", grouping(models))], interval=1)
print(json.dumps({"beganAt": began * 1000, "endedAt": time.time() * 1000}))
