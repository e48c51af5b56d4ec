package dev.tenure.internal.database.jdbc;

import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;

/** The texts of round trips that come again and again. The driver finds its prepared statement fastest by a string that it has seen. */
public final class StatementTexts {
    private static final int MAX_TEXTS = 256;

    private final Map<List<String>, String> joined = new ConcurrentHashMap<>();

    String of(List<String> pieces) {
        String text = joined.get(pieces);
        if (text == null) {
            if (joined.size() >= MAX_TEXTS) {
                joined.clear();
            }
            text = String.join("", pieces);
            joined.put(pieces, text);
        }
        return text;
    }
}
