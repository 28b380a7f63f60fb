"""Submits and polls workflows on Perilflow's API with the public Python client, irp-integration 0.12.0, unchanged.

RISK_MODELER_BASE_URL is a Perilflow that runs on a sandbox, and RISK_MODELER_API_KEY an Underwriter's Perilflow key.
"""

import json
import os
import unittest
from pathlib import Path
from unittest import mock

from irp_integration import IRPClient
from irp_integration.exceptions import IRPAPIError

WORKFLOWS = "/riskmodeler/v1/workflows"
EXAMPLE = json.loads((Path(__file__).parents[2] / "examples" / "legacy-paths.json").read_text(encoding="utf-8"))
GEOCODE = EXAMPLE["operations"][1]["input"]


def geocoding(portfolio_id):
    operation = f"/v2/portfolios/{portfolio_id}/geohaz?datasource=DEMO_EDM"
    return {"name": f"Geocode {portfolio_id}", "operations": [{"label": "geocode", "operation": operation, "input": GEOCODE}]}


class PythonClientOnPerilflow(unittest.TestCase):
    def setUp(self):
        self.client = IRPClient().client
        # These variables may well name a real tenant, where the jobs below would be charged.
        self.assertIs(self.client.request("GET", "/v1/service").json()["sandbox"], True)

    def submit(self, workflow):
        return int(self.client.request("POST", WORKFLOWS, json=workflow).headers["Location"].rsplit("/", 1)[1])

    def test_executes_a_workflow(self):
        workflow = self.client.execute_workflow("POST", WORKFLOWS, json=EXAMPLE).json()
        self.assertEqual((workflow["status"], workflow["progress"]), ("FINISHED", 100))
        self.assertEqual([one["status"] for one in workflow["jobs"]], ["FINISHED"] * len(EXAMPLE["operations"]))
        self.assertEqual(self.client.get_workflow(workflow["id"])["name"], EXAMPLE["name"])

    def test_polls_workflows_until_each_has_ended(self):
        good, bad = self.submit(geocoding(2)), self.submit(geocoding(999))
        reply = self.client.poll_workflow_batch_to_completion([good, bad], interval=1, timeout=60).json()
        self.assertEqual({one["id"]: one["status"] for one in reply["workflows"]}, {good: "FINISHED", bad: "FAILED"})

    def test_is_refused_with_another_key(self):
        with mock.patch.dict(os.environ, RISK_MODELER_API_KEY="not-a-key"):
            stranger = IRPClient().client
        with self.assertRaises(IRPAPIError) as refusal:
            stranger.execute_workflow("POST", WORKFLOWS, json=geocoding(2))
        self.assertEqual(refusal.exception.status_code, 401)


if __name__ == "__main__":
    unittest.main()
