package dev.tenure.internal.policy.model;

import java.util.List;

/**
 * A condition in SQL.
 *
 * @param text the SQL around the inputs: one piece more than there are inputs
 */
public record Condition(List<String> text, List<DateInput> inputs) {}
