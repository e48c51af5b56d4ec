package dev.tenure.internal.escrow;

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
record EscrowedKey(UUID backup, int threshold, String digest, List<EscrowedShare> shares) {
    private static final int VERSION = 1;

    static EscrowedKey parse(String json) {
        StrictJsonObject fields =
                StrictJsonObject.parse("The key backup's escrow record", json).version(VERSION);
        List<EscrowedShare> shares = fields.list("shares", "share", SiteFile.MOST_SERVERS).stream()
                .map(EscrowedShare::of)
                .toList();
        if (shares.stream().map(EscrowedShare::index).distinct().count() < shares.size()) {
            throw fields.wrong("shares", "repeats a share. Use another copy of the key backup");
        }
        return new EscrowedKey(
                fields.value("backup", "a UUID", UUID::fromString),
                fields.number("threshold", 1, shares.size()),
                fields.hex("digest", Key.BYTES),
                shares);
    }

    static String digest(UUID backup, Key key) {
        return EscrowProtocol.digest("key", backup.toString(), EscrowProtocol.hex(key));
    }

    /** The moment at which fewer servers than the threshold still have their keys. */
    Instant until() {
        return EscrowProtocol.startOf(shares.stream()
                .map(EscrowedShare::until)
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
