"""Geocodes and models a portfolio on the sandbox with the public Python client, irp-integration 0.12.0, unchanged.

Needs RISK_MODELER_BASE_URL, RISK_MODELER_API_KEY and RISK_MODELER_RESOURCE_GROUP_ID, and a sandbox on which the
portfolio WA of RENEWALS_2027 has not been geocoded yet.
"""

import os
import unittest
import urllib.request

from irp_integration import IRPClient
from irp_integration.exceptions import IRPAPIError

EDM = "RENEWALS_2027"
PORTFOLIO = "WA"
ANALYSIS = "WA earthquake"
POLLING = {"interval": 1, "timeout": 60}
GEOCODE = {
    "type": "geocode",
    "name": "geocode",
    "engineType": "RL",
    "version": "25.0",
    "layerOptions": {"geoLicenseType": "0", "aggregateTriggerEnabled": False, "skipPrevGeocoded": False},
}


class PythonClientOnTheSandbox(unittest.TestCase):
    def setUp(self):
        # These variables may well name a real tenant, where the jobs below would be charged.
        with urllib.request.urlopen(os.environ["RISK_MODELER_BASE_URL"], timeout=10) as reply:
            self.assertEqual(reply.headers["x-perilflow-sandbox"], "true", "RISK_MODELER_BASE_URL is not a sandbox")
        self.client = IRPClient()

    def submit_model(self):
        return self.client.analysis.submit_portfolio_analysis_job(
            edm_name=EDM,
            portfolio_name=PORTFOLIO,
            job_name=ANALYSIS,
            analysis_profile_name="US Earthquake",
            output_profile_name="Standard losses",
            event_rate_scheme_name="US Earthquake rates",
        )

    def test_geocodes_and_models_a_portfolio(self):
        with self.assertRaisesRegex(IRPAPIError, "no geocoded locations"):
            self.submit_model()

        geohaz_id, _ = self.client.portfolio.submit_geohaz_job(PORTFOLIO, EDM, [GEOCODE])
        geohaz = self.client.portfolio.poll_geohaz_job_to_completion(geohaz_id, **POLLING)
        self.assertEqual(geohaz["status"], "FINISHED")
        self.assertIn("4 locations", geohaz["tasks"][0]["output"]["summary"])

        model_id, request = self.submit_model()
        settings = request["settings"]
        self.assertEqual([settings[f"{name}Id"] for name in ("modelProfile", "outputProfile", "eventRateScheme")], [31, 6, 90])
        self.assertEqual(settings["currency"]["asOfDate"], "2026-01-15")
        model = self.client.analysis.poll_analysis_job_to_completion(model_id, **POLLING)
        self.assertEqual(model["status"], "FINISHED")

        analysis = self.client.analysis.get_analysis_by_name(ANALYSIS, EDM)
        self.assertEqual(str(analysis["analysisId"]), model["tasks"][0]["output"]["log"]["analysisId"])
        self.assertNotEqual(analysis["appAnalysisId"], analysis["analysisId"])


if __name__ == "__main__":
    unittest.main()
