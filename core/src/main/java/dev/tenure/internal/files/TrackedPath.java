package dev.tenure.internal.files;

import java.time.Instant;
import java.util.List;
import java.util.Optional;
import java.util.regex.Pattern;
import java.util.stream.Collectors;

/**
 * A tracked file, or a directory with all that is or will be in it.
 *
 * @param keep how many generations are kept, the current one included; 0 for all
 */
public record TrackedPath(String id, FileName file, String owner, KeyLife life, int keep, List<String> exclude) {
    private static final Pattern GLOB_PART = Pattern.compile("\\*\\*/|\\*\\*|.", Pattern.DOTALL);

    /** Copies from before this date have expired. */
    Optional<Instant> horizon(Instant now) {
        long first = life.generationAt(now) - keep + 1;
        return keep == 0 || !life.limited() || first <= 0 ? Optional.empty() : Optional.of(life.startOf(first));
    }

    /** Whether a pattern matches a name at or below this one, or a directory on the way to it. */
    boolean excludes(FileName name) {
        if (exclude.isEmpty() || name.equals(file)) {
            return false;
        }
        String way = name.toString().substring(file.toString().length()).replaceFirst("^/", "");
        return exclude.stream().anyMatch(glob -> pattern(glob).matcher(way).matches());
    }

    private static Pattern pattern(String glob) {
        String bare = glob.replaceFirst("/+$", "");
        String parts = GLOB_PART
                .matcher(bare.replaceFirst("^\\.?/", ""))
                .results()
                .map(part -> switch (part.group()) {
                    case "**/" -> "(.*/)?";
                    case "**" -> ".*";
                    case "*" -> "[^/]*";
                    case "?" -> "[^/]";
                    default -> Pattern.quote(part.group());
                })
                .collect(Collectors.joining());
        return Pattern.compile((bare.contains("/") ? "" : "(.*/)?") + parts + "(/.*)?", Pattern.DOTALL);
    }
}
