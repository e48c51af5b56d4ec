package dev.tenure.internal.storage.format;

import java.util.List;
import java.util.stream.Stream;

/**
 * Which key encrypts one segment of one row, and whether its values are purged or due to be. A segment is the columns that the
 * same policies cover.
 *
 * @param keyId its key; 0 if it has none
 * @param shared whether that is a day or month key
 * @param purged whether its values are gone, so that the columns hold only what a purge leaves
 * @param erased whether an erasure has made it due
 * @param olderKeys record keys that sealed its columns under an earlier layout, and go with it
 */
public record SegmentState(long keyId, boolean shared, boolean purged, boolean erased, List<Long> olderKeys) {

    /** A segment whose values are gone. */
    public static final SegmentState PURGED = new SegmentState(0, false, true, false, List.of());

    /** A segment that has never been sealed. It is given a key when it is settled, and that may be a shared one. */
    public static final SegmentState UNSEALED = new SegmentState(0, true, false, false, List.of());

    /** The same segment, to be sealed under a record key from now on. */
    public SegmentState unshared() {
        return shared ? new SegmentState(0, false, purged, erased, olderKeys) : this;
    }

    public SegmentState asErased() {
        return purged ? this : new SegmentState(keyId, shared, false, true, olderKeys);
    }

    public SegmentState withKey(long key, boolean isShared) {
        return new SegmentState(key, isShared, false, erased, olderKeys);
    }

    /** The keys that are destroyed when it is purged. */
    public List<Long> recordKeys() {
        return keyId == 0 || shared
                ? olderKeys
                : Stream.concat(Stream.of(keyId), olderKeys.stream()).toList();
    }
}
