package dev.tenure.internal.files;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.google.gson.Gson;
import com.google.gson.GsonBuilder;
import com.google.gson.TypeAdapter;
import com.google.gson.stream.JsonReader;
import com.google.gson.stream.JsonWriter;
import dev.tenure.TenureException;
import dev.tenure.internal.keys.crypto.Key;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.time.Instant;
import java.util.HexFormat;
import java.util.function.Function;

/** The stored form of this package's records: a version byte, then JSON. The names of their components are part of it. */
final class StoredJson {
    private static final byte VERSION = 1;
    private static final Gson GSON = new GsonBuilder()
            .disableHtmlEscaping()
            .registerTypeAdapter(Instant.class, asText(Instant::toString, Instant::parse))
            .registerTypeAdapter(FileName.class, asText(FileName::uri, FileName::new))
            .registerTypeAdapter(KeyLife.class, asText(KeyLife::period, KeyLife::new))
            .registerTypeAdapter(
                    Key.class,
                    StoredJson.<Key>asText(
                            key -> HexFormat.of().formatHex(key.material()),
                            text -> new Key(HexFormat.of().parseHex(text))))
            .create();

    private StoredJson() {}

    static byte[] write(Object value) {
        byte[] json = GSON.toJson(value).getBytes(UTF_8);
        return ByteBuffer.allocate(1 + json.length).put(VERSION).put(json).array();
    }

    static <T> T read(byte[] stored, Class<T> type) {
        if (stored[0] != VERSION) {
            throw new TenureException("These revocable files were written by a newer Tenure. Upgrade this one.");
        }
        return GSON.fromJson(new String(stored, 1, stored.length - 1, UTF_8), type);
    }

    private static <T> TypeAdapter<T> asText(Function<T, String> print, Function<String, T> parse) {
        return new TypeAdapter<>() {
            @Override
            public void write(JsonWriter out, T value) throws IOException {
                out.value(print.apply(value));
            }

            @Override
            public T read(JsonReader in) throws IOException {
                return parse.apply(in.nextString());
            }
        };
    }
}
