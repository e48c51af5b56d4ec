package dev.tenure.spring;

import java.util.List;

/** The persistence units of the application. */
record MonitoredUnits(List<MonitoredUnit> all) {}
