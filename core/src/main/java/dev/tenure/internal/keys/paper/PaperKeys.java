package dev.tenure.internal.keys.paper;

import dev.tenure.TenureException;
import dev.tenure.internal.keys.crypto.Key;
import java.nio.ByteBuffer;
import java.security.MessageDigest;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.UUID;
import java.util.stream.Collectors;

/**
 * Prints the key of a key backup, or its shares, as lines to write on paper, and reads such lines back. No error
 * repeats anything that was typed.
 */
public final class PaperKeys {
    private PaperKeys() {}

    /** One line for each share, of which any {@code threshold} give the key. 1 of 1 is the plain key. */
    public static List<String> print(UUID backup, Key key, int threshold, int count) {
        if (threshold < 1 || threshold > count || count > Share.MOST) {
            throw new TenureException("A key cannot be split " + threshold + " of " + count + ". Ask for at most "
                    + Share.MOST + " shares, and a threshold from 2 to their number.");
        }
        if (threshold == 1 && count > 1) {
            throw new TenureException("Split 1 of " + count + ", every share would be the whole key."
                    + " Ask for a threshold of 2 or more, or print the key and copy it.");
        }
        int split =
                count == 1 ? 0 : ByteBuffer.wrap(Key.randomBytes(Integer.BYTES)).getInt();
        return Share.split(key, threshold, count).stream()
                .map(share -> new PaperShare(PaperShare.tagOf(backup), split, threshold, share).line())
                .toList();
    }

    /** The key from a text that holds it, or enough of its shares, among any other words. */
    public static Key read(UUID backup, String typed) {
        List<EnteredShare> found = EnteredShare.findAll(typed);
        if (found.isEmpty()) {
            throw new TenureException("The text holds no key or share. Type each on a line of its own, beginning with "
                    + PaperShare.MARK + PaperShare.VERSION + ".");
        }
        EnteredShare first = found.get(0);
        Map<Integer, EnteredShare> byIndex = new HashMap<>();
        for (EnteredShare one : found) {
            requireSameSplit(backup, first, one);
            EnteredShare earlier = byIndex.putIfAbsent(one.paper().share().index(), one);
            if (earlier != null) {
                throw new TenureException("Line " + one.line() + " repeats share "
                        + one.paper().share().index() + " of line " + earlier.line() + ". Give each share once.");
            }
        }
        int threshold = first.paper().threshold();
        if (found.size() < threshold) {
            throw new TenureException("Too few shares: the key needs " + threshold + ", and the text has "
                    + found.size() + " (" + places(found) + "). Add " + (threshold - found.size()) + " more.");
        }
        List<Share> shares = found.stream().map(one -> one.paper().share()).toList();
        Key key = Share.join(shares.subList(0, threshold));
        if (!MessageDigest.isEqual(key.material(), Share.join(shares).material())) {
            throw new TenureException("The shares do not agree (" + places(found)
                    + "), so one was altered along with its checksum. Try them " + threshold + " at a time.");
        }
        return key;
    }

    private static void requireSameSplit(UUID backup, EnteredShare first, EnteredShare one) {
        if (one.paper().tag() != PaperShare.tagOf(backup)) {
            throw new TenureException("The key or share on line " + one.line() + " belongs to another key backup."
                    + " Use the papers that were printed for " + backup + ".");
        }
        if (one.paper().split() != first.paper().split()
                || one.paper().threshold() != first.paper().threshold()) {
            throw new TenureException("Lines " + first.line() + " and " + one.line()
                    + " come from different splits of this backup's key. Use only shares that were printed together.");
        }
    }

    private static String places(List<EnteredShare> found) {
        return found.stream()
                .map(one -> "share " + one.paper().share().index() + " on line " + one.line())
                .collect(Collectors.joining(", "));
    }
}
