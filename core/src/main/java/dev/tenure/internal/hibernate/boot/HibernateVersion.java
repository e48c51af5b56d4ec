package dev.tenure.internal.hibernate.boot;

import java.util.Optional;
import java.util.regex.Pattern;
import org.hibernate.Version;

/**
 * Refuses a version of Hibernate that is not known to report every write to Tenure, because it might bypass the hooks
 * silently.
 */
final class HibernateVersion {
    private static final Pattern KNOWN =
            Pattern.compile("7\\.[234]\\.\\d+\\.(Final|SP\\d+)([-.]redhat.*)?|8\\.0\\.0\\.Beta1");

    private HibernateVersion() {}

    /** Why the version on the classpath cannot be used; empty if it can. */
    static Optional<String> obstacle() {
        return obstacle(Version.getVersionString());
    }

    static Optional<String> obstacle(String version) {
        return KNOWN.matcher(version).matches()
                ? Optional.empty()
                : Optional.of(
                        "Hibernate " + version
                                + " is not known to report every write to Tenure, so rows could go unshadowed."
                                + " Use a final release of Hibernate 7.2, 7.3 or 7.4, or 8.0.0.Beta1, or a Tenure that names this version.");
    }
}
