package dev.tenure.internal.policy.model;

import java.util.List;

/**
 * A policy's condition as SQL, with the columns that it reads kept apart from the text.
 *
 * @param text the SQL around the inputs: one piece more than there are inputs
 */
public record Condition(List<String> text, List<DateInput> inputs) {}
