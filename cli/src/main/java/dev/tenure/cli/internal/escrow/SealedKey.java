package dev.tenure.cli.internal.escrow;

import com.google.gson.JsonArray;
import com.google.gson.JsonObject;
import dev.tenure.internal.keys.crypto.Key;
import java.time.Instant;
import java.util.Comparator;
import java.util.List;
import java.util.UUID;

/**
 * An escrowed key as a key backup's header holds it. None of it is secret.
 *
 * @param digest tells whether the shares gave the right key
 */
record SealedKey(UUID backup, int threshold, String digest, List<SealedShare> shares) {
    private static final int VERSION = 1;

    static SealedKey parse(String json) {
        Fields fields = Fields.parse("The key backup's escrow record", json).version(VERSION);
        List<SealedShare> shares = fields.list("shares", "share", SiteFile.MOST_SERVERS).stream()
                .map(SealedShare::of)
                .toList();
        if (shares.stream().map(SealedShare::index).distinct().count() < shares.size()) {
            throw fields.wrong("shares", "repeats a share. Use another copy of the key backup");
        }
        return new SealedKey(
                fields.value("backup", "a UUID", UUID::fromString),
                fields.number("threshold", 1, shares.size()),
                fields.hex("digest", Key.BYTES),
                shares);
    }

    static String digest(UUID backup, Key key) {
        return Protocol.digest("key", backup.toString(), Protocol.hex(key));
    }

    /** The moment at which fewer servers than the threshold still have their keys. */
    Instant until() {
        return Protocol.startOf(shares.stream()
                .map(SealedShare::until)
                .sorted(Comparator.reverseOrder())
                .toList()
                .get(threshold - 1));
    }

    String json() {
        JsonArray list = new JsonArray();
        shares.forEach(share -> list.add(share.json()));
        JsonObject json = new JsonObject();
        json.addProperty("version", VERSION);
        json.addProperty("backup", backup.toString());
        json.addProperty("threshold", threshold);
        json.addProperty("digest", digest);
        json.add("shares", list);
        return json.toString();
    }
}
