package dev.tenure.internal.files;

import java.nio.file.Path;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;

/** The files that a typed path stands for: those at or below any of its names. */
public record PathScope(List<FileName> names) {
    public static final PathScope EVERYTHING = new PathScope(List.of(new FileName("file://")));

    /**
     * A directory may have been moved and left a link behind, so the path counts both as typed and as resolved. A link in a
     * tracked directory is a file of its own, and does not stand for what it points to.
     */
    static PathScope of(Path path, TrackedPaths tracked) {
        FileName itself = FileName.unfollowed(path);
        boolean ownFile = itself.parent().flatMap(tracked::governing).isPresent();
        Set<FileName> names = new LinkedHashSet<>(List.of(ownFile ? itself : FileName.real(path), itself));
        Path typed = path.toAbsolutePath();
        if (typed.equals(typed.normalize())) {
            names.add(FileName.of(typed));
        }
        return new PathScope(List.copyOf(names));
    }

    /** The name as it resolves today. */
    public FileName name() {
        return names.get(0);
    }

    public boolean contains(FileName file) {
        return names.stream().anyMatch(name -> name.contains(file));
    }
}
