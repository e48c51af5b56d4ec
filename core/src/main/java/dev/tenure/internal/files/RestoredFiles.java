package dev.tenure.internal.files;

import dev.tenure.internal.keys.store.KeyStore;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Function;
import java.util.function.Predicate;

/**
 * What a key store from a key backup cannot know of files. Revocations and holds on files are recorded in the key store alone, so no
 * database can replay them, and any file that it has keys for may have been revoked since.
 *
 * @param gone files that no longer exist, and so are the likeliest
 * @param present files that still exist, whose older copies may have been revoked
 * @param dumps revocable dumps, under the names that they were written to
 */
public record RestoredFiles(List<String> gone, List<String> present, List<String> dumps, List<String> holds) {
    private static final int LISTED = 20;

    public static RestoredFiles of(KeyStore store) {
        FileKeys keys = new FileKeys(store);
        List<KeyChain> chains = keys.chains(PathScope.EVERYTHING);
        Function<Predicate<KeyChain>, List<String>> titles = which ->
                chains.stream().filter(which).map(KeyChain::title).distinct().toList();
        return new RestoredFiles(
                titles.apply(chain -> !chain.dump() && chain.file().gone()),
                titles.apply(chain -> !chain.dump() && !chain.file().gone()),
                titles.apply(KeyChain::dump),
                keys.read(FileVault::holds).stream()
                        .map(FileHold::name)
                        .distinct()
                        .toList());
    }

    /** Indented lines for a report; none if the store has no keys of files. */
    public List<String> lines() {
        if (gone.isEmpty() && present.isEmpty() && dumps.isEmpty()) {
            return List.of();
        }
        List<String> lines = new ArrayList<>(List.of(
                "  Revocations of files cannot be replayed, since only the lost key store recorded them. If any of these was revoked"
                        + " after the key backup, its copies open again, so repeat that revocation:"));
        list("no longer there", gone, lines);
        list("dump", dumps, lines);
        list("still there", present, lines);
        lines.add("  Holds on files are as they were then: " + (holds.isEmpty() ? "none" : String.join(", ", holds))
                + ". Place later ones again before the next `tenure files seal`, which repeats expiry by itself.");
        return lines;
    }

    private static void list(String label, List<String> titles, List<String> lines) {
        titles.stream().limit(LISTED).forEach(title -> lines.add("    " + label + ": " + title));
        if (titles.size() > LISTED) {
            lines.add("    " + label + ": " + (titles.size() - LISTED) + " more, which `tenure files status /` lists");
        }
    }
}
