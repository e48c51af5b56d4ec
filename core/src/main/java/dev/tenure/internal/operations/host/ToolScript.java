package dev.tenure.internal.operations.host;

import jakarta.annotation.Nullable;
import java.util.List;

/**
 * A migration as Flyway or Liquibase knows it, with each place in which it may declare that it changes policed tables.
 *
 * @param comment what the tool keeps as its comment
 * @param sql texts of SQL, whose comments count too
 * @param annotatedRenames the renames in the annotation of its class; null if it has no such annotation
 * @param howToDeclare a sentence for the error that stops it
 */
public record ToolScript(
        String name,
        String comment,
        List<String> sql,
        @Nullable List<String> annotatedRenames,
        String howToDeclare) {}
