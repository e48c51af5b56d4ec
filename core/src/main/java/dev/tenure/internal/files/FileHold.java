package dev.tenure.internal.files;

import java.time.Instant;

/** A hold on a file, or on a directory with all that is or will be in it. Several may share a name. */
record FileHold(String id, String name, String reason, Instant placedAt, PathScope scope) {}
