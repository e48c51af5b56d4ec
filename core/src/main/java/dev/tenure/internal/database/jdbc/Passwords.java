package dev.tenure.internal.database.jdbc;

import static java.nio.charset.StandardCharsets.UTF_8;

import jakarta.annotation.Nullable;
import java.net.URLEncoder;

/** Adds a password from the environment to a JDBC URL, which is never printed and never given to a child as an argument. */
public final class Passwords {
    private Passwords() {}

    /** A password in the URL wins. Without either, PostgreSQL's driver and programs read {@code .pgpass}. */
    public static String add(String url, @Nullable String password) {
        if (password == null
                || password.isEmpty()
                || !url.startsWith("jdbc:")
                || url.matches("(?is).*[?&;]password=.*")) {
            return url;
        }
        return url.startsWith("jdbc:h2:")
                ? url.replaceFirst(";*$", "") + ";PASSWORD="
                        + password.replace("\\", "\\\\").replace(";", "\\;")
                : url + (url.contains("?") ? "&" : "?") + "password=" + URLEncoder.encode(password, UTF_8);
    }
}
