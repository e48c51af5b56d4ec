package dev.tenure.internal.operations.report;

import java.util.List;

/** A table that a query from the console may read. */
public record ReadableTable(String name, List<String> columns) {}
