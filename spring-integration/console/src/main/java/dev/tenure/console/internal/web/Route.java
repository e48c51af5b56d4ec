package dev.tenure.console.internal.web;

import java.util.function.Function;

/**
 * A page or an action.
 *
 * @param section the label of the menu entry that it belongs to; the first route of a section is where that entry leads
 */
public record Route(String section, String method, String path, Right right, Function<ConsoleRequest, Reply> handler) {}
