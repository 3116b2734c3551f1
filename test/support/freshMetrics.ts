import { Context, Metric } from "effect"

// Test files share their modules, and with them Effect's default registry of metrics.
Context.get(Context.empty(), Metric.MetricRegistry).clear()
