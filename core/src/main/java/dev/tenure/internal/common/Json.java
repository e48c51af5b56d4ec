package dev.tenure.internal.common;

import com.google.gson.Gson;
import com.google.gson.GsonBuilder;
import com.google.gson.JsonDeserializer;
import com.google.gson.JsonParseException;
import com.google.gson.JsonPrimitive;
import com.google.gson.JsonSerializer;
import com.google.gson.ToNumberPolicy;
import java.time.Instant;
import java.util.Optional;

/** Writes and reads the JSON of catalogs, ledger entries and reports, so that all of them use the same conventions. */
public final class Json {

    private static final Gson GSON = new GsonBuilder()
            .disableHtmlEscaping()
            .serializeNulls()
            .setObjectToNumberStrategy(ToNumberPolicy.LONG_OR_DOUBLE)
            .registerTypeAdapter(Instant.class, (JsonSerializer<Instant>)
                    (value, type, context) -> new JsonPrimitive(value.toString()))
            .registerTypeAdapter(Instant.class, (JsonDeserializer<Instant>)
                    (json, type, context) -> Instant.parse(json.getAsString()))
            .create();

    private static final Gson SHARING = GSON.newBuilder()
            .registerTypeAdapter(String.class, (JsonDeserializer<String>)
                    (json, type, context) -> GSON.fromJson(json, String.class).intern())
            .create();

    private Json() {}

    public static String write(Object value) {
        return GSON.toJson(value);
    }

    public static String pretty(Object value) {
        return GSON.newBuilder().setPrettyPrinting().create().toJson(value);
    }

    public static <T> T read(String json, Class<T> type) {
        return GSON.fromJson(json, type);
    }

    /** The same with one object for all equal strings, which then compare at once. It is for what is kept and looked up often. */
    public static <T> T readSharingStrings(String json, Class<T> type) {
        return SHARING.fromJson(json, type);
    }

    /** As maps, lists, strings, numbers and booleans, for other modules, which cannot see Gson. Empty if it is damaged. */
    public static Optional<Object> plain(String json) {
        try {
            return Optional.ofNullable(GSON.fromJson(json, Object.class));
        } catch (JsonParseException e) {
            return Optional.empty();
        }
    }
}
