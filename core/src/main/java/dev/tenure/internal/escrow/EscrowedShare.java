package dev.tenure.internal.escrow;

import com.google.gson.JsonObject;
import dev.tenure.internal.keys.crypto.Key;
import dev.tenure.internal.keys.paper.Share;
import java.time.LocalDate;
import java.util.UUID;

/**
 * One server's part of an escrowed key.
 *
 * @param server a label by which the server is looked up in the site's file; nothing is ever sent to it
 * @param until the server destroys its key when this day begins
 * @param digest tells the true share from a lie
 */
record EscrowedShare(String server, int index, LocalDate until, ShareEnvelope envelope, String digest) {
    static EscrowedShare of(StrictJsonObject fields) {
        return new EscrowedShare(
                fields.matching("server", "\\p{Graph}{1,2000}", "a URL"),
                fields.number("index", 1, Share.MOST),
                fields.date("until"),
                ShareEnvelope.of(fields),
                fields.hex("digest", Key.BYTES));
    }

    static String digest(UUID backup, Share share) {
        return EscrowProtocol.digest(
                "share", backup.toString(), String.valueOf(share.index()), EscrowProtocol.hex(share.value()));
    }

    JsonObject envelopeJson() {
        JsonObject json = new JsonObject();
        json.addProperty("key", envelope.key());
        json.addProperty("encapsulation", envelope.encapsulation());
        json.addProperty("ciphertext", envelope.ciphertext());
        return json;
    }

    JsonObject json() {
        JsonObject json = envelopeJson();
        json.addProperty("server", server);
        json.addProperty("index", index);
        json.addProperty("until", until.toString());
        json.addProperty("digest", digest);
        return json;
    }
}
