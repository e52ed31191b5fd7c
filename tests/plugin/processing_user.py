"""Under QGIS's Python, with no desktop: run one algorithm, or several as a saved model.

It takes {algorithm: {parameter: value}} in JSON, and prints the outcome. In a model, the value
"@algorithm.OUTPUT" is an earlier step's output.
"""

import json
import sys
from pathlib import Path

from qgis.core import (
    QgsApplication,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingModelAlgorithm,
    QgsProcessingModelChildAlgorithm,
)
from qgis.core import QgsProcessingModelChildParameterSource as Source

from qgis import utils


def start_plugin():
    folder = str(Path(QgsApplication.qgisSettingsDirPath(), "python", "plugins"))
    sys.path.append(folder)
    utils.plugin_paths = [folder]
    utils.updateAvailablePlugins()
    assert utils.pluginMetadata("ps2gis_qgis", "hasProcessingProvider") == "yes"
    assert utils.loadPlugin("ps2gis_qgis") and utils.startProcessingPlugin("ps2gis_qgis")


def saved_model(steps):
    model, reopened = QgsProcessingModelAlgorithm("study"), QgsProcessingModelAlgorithm()
    for step, values in steps.items():
        child = QgsProcessingModelChildAlgorithm(f"ps2gis:{step}")
        child.setChildId(step)
        for parameter, value in values.items():
            if str(value).startswith("@"):
                source = Source.fromChildOutput(*value[1:].split("."))
            else:
                source = Source.fromStaticValue(value)
            child.addParameterSources(parameter, [source])
        model.addChildAlgorithm(child)
    assert model.toFile("study.model3") and reopened.fromFile("study.model3")
    return reopened


def run(steps):
    if len(steps) > 1:
        algorithm, values = saved_model(steps), {}
    else:
        ((name, values),) = steps.items()
        algorithm = QgsApplication.processingRegistry().createAlgorithmById(f"ps2gis:{name}")
    feedback, progress = QgsProcessingFeedback(), []
    feedback.progressChanged.connect(progress.append)
    outputs, succeeded = algorithm.run(values, QgsProcessingContext(), feedback)
    return {"ok": succeeded, "outputs": outputs, "log": feedback.textLog(), "progress": progress}


application = QgsApplication([], False)
application.initQgis()
start_plugin()
print(json.dumps(run(json.loads(sys.argv[1])), default=str))
application.exitQgis()
