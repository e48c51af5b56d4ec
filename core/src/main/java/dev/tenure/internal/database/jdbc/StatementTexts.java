package dev.tenure.internal.database.jdbc;

import jakarta.annotation.Nullable;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.concurrent.ConcurrentHashMap;

/** The texts of round trips that come again and again. The driver finds its prepared statement fastest by a string that it has seen. */
public final class StatementTexts {
    private static final int MAX_TEXTS = 256;

    /** All that a text depends on. Its parts are mostly the very strings that were seen before, so they compare at once. */
    private static final class Parts {
        private final String[] parts;
        private int size;
        private int hash;

        Parts(int count) {
            parts = new String[count];
        }

        void add(String part) {
            parts[size++] = part;
            hash = 31 * hash + part.hashCode();
        }

        @Override
        public boolean equals(@Nullable Object other) {
            return other instanceof Parts same && Arrays.equals(parts, same.parts);
        }

        @Override
        public int hashCode() {
            return hash;
        }
    }

    private final Map<Parts, RoundTripText> joined = new ConcurrentHashMap<>();

    RoundTripText of(List<StatementPipeline.Waiting> statements, List<StatementPipeline.Check> checks, boolean commit) {
        Parts parts = new Parts(checks.size() + 1 + 2 * statements.size());
        for (int i = 0; i < checks.size(); i++) {
            parts.add(checks.get(i).condition());
        }
        parts.add(commit ? ";commit" : ";");
        for (int i = 0; i < statements.size(); i++) {
            StatementPipeline.Waiting statement = statements.get(i);
            parts.add(statement.sql());
            parts.add(Objects.requireNonNullElse(statement.target(), statement.carrier() ? "?" : ""));
        }
        RoundTripText text = joined.get(parts);
        if (text == null) {
            if (joined.size() >= MAX_TEXTS) {
                joined.clear();
            }
            text = new RoundTripText(statements, checks, commit);
            joined.put(parts, text);
        }
        return text;
    }
}
