package dev.tenure.internal.keys.master;

import dev.tenure.KeyStoreUnreachableException;
import dev.tenure.MasterKeyHolder;
import dev.tenure.TenureException;
import jakarta.annotation.Nullable;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.InvalidPathException;
import java.nio.file.Path;
import java.util.Collection;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.stream.Stream;

/** Reads the setting that names the holders of the master key. The setting may hold a secret, so no error repeats it. */
public final class MasterKeyHolders {
    /** How the holder begins whose secret is in the setting itself. It takes the rest of the text, commas too. */
    public static final String PASSPHRASE = "passphrase:";

    private MasterKeyHolders() {}

    /** The first is the one to move to; any may open the store. */
    public static List<MasterKeyHolder> of(@Nullable Object setting, Map<String, String> environment) {
        if (setting instanceof MasterKeyHolder holder) {
            return List.of(holder);
        }
        if (setting instanceof Collection<?> several) {
            return several.stream()
                    .flatMap(one -> of(one, environment).stream())
                    .toList();
        }
        String text = Objects.toString(setting, "").strip();
        if (text.isEmpty()) {
            return List.of();
        }
        String[] parts = text.startsWith(PASSPHRASE) ? new String[] {text} : text.split(",", 2);
        return Stream.concat(
                        Stream.of(one(parts[0].strip(), environment)),
                        of(parts.length > 1 ? parts[1] : "", environment).stream())
                .toList();
    }

    private static MasterKeyHolder one(String text, Map<String, String> environment) {
        String[] parts = text.split(":", 2);
        String value = parts.length < 2 ? "" : parts[1].strip();
        try {
            return switch (value.isEmpty() ? "" : parts[0]) {
                case "file" -> new FileHolder(Path.of(value).toAbsolutePath().normalize(), false);
                case "env" -> new PassphraseHolder(text, () -> variable(environment, value));
                case "secret-file" -> new PassphraseHolder(text, () -> contents(value));
                case "passphrase" -> new PassphraseHolder("a passphrase", () -> value);
                case "pkcs11" -> new Pkcs11Holder(Path.of(value), () -> variable(environment, Pkcs11Holder.PIN));
                case "class" ->
                    Class.forName(value, true, Thread.currentThread().getContextClassLoader())
                            .asSubclass(MasterKeyHolder.class)
                            .getConstructor()
                            .newInstance();
                default ->
                    throw new TenureException(
                            "it names no holder. Write file:PATH, env:VARIABLE, secret-file:PATH, passphrase:TEXT, pkcs11:CONFIG or class:NAME.");
            };
        } catch (ReflectiveOperationException | ClassCastException | InvalidPathException e) {
            throw new TenureException(
                    "it names no valid path, or no public class that implements MasterKeyHolder and has a constructor without parameters.",
                    e);
        }
    }

    private static String variable(Map<String, String> environment, String name) {
        String value = environment.getOrDefault(name, "");
        if (value.isBlank() || value.indexOf('\uFFFD') >= 0) {
            throw new KeyStoreUnreachableException(
                    "The variable that holds the master key's secret or PIN is not set, or is not in this machine's encoding"
                            + (name.matches("[A-Z][A-Z0-9_]*") ? ": " + name : "") + ". Set it.",
                    null);
        }
        return value;
    }

    private static String contents(String file) {
        try {
            return Files.readString(Path.of(file)).replace("\uFEFF", "");
        } catch (IOException | InvalidPathException e) {
            throw new KeyStoreUnreachableException(
                    "The master key's secret cannot be read from " + file
                            + ". Check the path, and that it is text in UTF-8.",
                    e);
        }
    }
}
