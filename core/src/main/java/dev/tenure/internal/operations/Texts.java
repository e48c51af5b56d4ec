package dev.tenure.internal.operations;

import dev.tenure.internal.common.Digests;
import dev.tenure.internal.common.Json;
import dev.tenure.internal.common.Spelling;
import dev.tenure.internal.common.TextFiles;
import dev.tenure.internal.database.jdbc.KeptConnection;
import dev.tenure.internal.database.jdbc.Passwords;
import jakarta.annotation.Nullable;
import java.nio.file.Path;
import java.util.List;
import java.util.Optional;
import java.util.function.Consumer;

/** The core's ways with text that its callers need too: files, passwords in URLs, digests and JSON. */
public final class Texts {
    private Texts() {}

    /** Reads a file in UTF-8 or UTF-16, and refuses any other. */
    public static String read(Path file) {
        return TextFiles.read(file);
    }

    /** The same, but takes what is not Unicode for Windows-1252, and says so. */
    public static String read(Path file, Consumer<String> note) {
        return TextFiles.read(file, note);
    }

    /** Adds a password to a JDBC URL, if one is given. */
    public static String withPassword(String url, @Nullable String password) {
        return Passwords.add(url, password);
    }

    public static String withoutPasswords(String text) {
        return KeptConnection.withoutPasswords(text);
    }

    /** A sentence that offers the nearest known name, or lists them if none is near. */
    public static String suggest(String given, List<String> known) {
        return Spelling.suggest(given, known);
    }

    public static String digest(String... parts) {
        return Digests.of(List.of(parts));
    }

    public static String toJson(Object value) {
        return Json.write(value);
    }

    /** As maps, lists, strings, numbers and booleans. Empty if it is damaged. */
    public static Optional<Object> fromJson(String json) {
        return Json.plain(json);
    }
}
