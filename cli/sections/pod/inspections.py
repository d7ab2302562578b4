from ndtstats.pod.inspections import Inspections as Inspections
from ndtstats.pod.inspections import signal_scale_for as signal_scale_for
