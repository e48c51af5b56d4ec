package dev.tenure.internal.policy.compiler;

import dev.tenure.internal.database.model.ValueKind;
import dev.tenure.internal.policy.model.PolicedTable;
import jakarta.annotation.Nullable;
import java.security.SecureRandom;
import java.util.Arrays;
import java.util.HexFormat;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.regex.Pattern;
import java.util.stream.Collectors;

/** Works out what a purged column holds: NULL, or its {@code @PurgedValue} template with the random part filled in. */
public final class PurgedValues {

    private static final String RANDOM = "{random}";
    private static final int RANDOM_BYTES = 8;
    private static final SecureRandom SOURCE = new SecureRandom();

    private PurgedValues() {}

    /** What the columns hold once they are purged: NULL, or their template filled in. */
    public static Map<String, String> of(PolicedTable table, List<String> columns) {
        Map<String, String> values = new LinkedHashMap<>();
        for (String column : columns) {
            String template = table.facts().purgedValues().get(column);
            values.put(column, template == null ? null : fill(template));
        }
        return values;
    }

    /** Whether a value is what a purge leaves. A template that is not text cannot be told from its stored form. */
    public static boolean looksPurged(PolicedTable table, String column, @Nullable String value) {
        String template = table.facts().purgedValues().get(column);
        if (template == null || value == null) {
            return value == null;
        }
        return table.column(column).kind() != ValueKind.TEXT
                || value.matches(Arrays.stream(template.split(Pattern.quote(RANDOM), -1))
                        .map(Pattern::quote)
                        .collect(Collectors.joining("\\p{XDigit}{" + 2 * RANDOM_BYTES + "}")));
    }

    static boolean isRandom(@Nullable String template) {
        return template != null && template.contains(RANDOM);
    }

    static String fill(String template, String random) {
        return template.replace(RANDOM, random);
    }

    private static String fill(String template) {
        return Pattern.compile(Pattern.quote(RANDOM)).matcher(template).replaceAll(match -> randomHex());
    }

    private static String randomHex() {
        byte[] bytes = new byte[RANDOM_BYTES];
        SOURCE.nextBytes(bytes);
        return HexFormat.of().formatHex(bytes);
    }
}
