package dev.tenure.internal.files;

import java.io.IOException;
import java.nio.file.Files;
import java.util.HashMap;
import java.util.Map;

/** Finds mount points, as the places where the device changes on the way up. It remembers its answers. */
final class MountPoints {
    private final Map<FileName, FileName> mountPoints = new HashMap<>();

    /** The mount point of the directory that a file is in. */
    FileName of(FileName file) {
        return mountPoint(file.parent().orElse(file));
    }

    boolean isMounted(FileName disk) {
        return mountPoint(disk).equals(disk);
    }

    private FileName mountPoint(FileName directory) {
        FileName found = mountPoints.get(directory);
        if (found == null) {
            found = directory
                    .parent()
                    .filter(parent -> !devicesDiffer(directory, parent))
                    .map(this::mountPoint)
                    .orElse(directory);
            mountPoints.put(directory, found);
        }
        return found;
    }

    private static boolean devicesDiffer(FileName one, FileName other) {
        try {
            return FileMetadata.onUnix(one.path())
                    && !Files.getAttribute(one.path(), "unix:dev").equals(Files.getAttribute(other.path(), "unix:dev"));
        } catch (IOException missing) {
            return false;
        }
    }
}
