package dev.tenure.internal.escrow;

import dev.tenure.TenureException;
import dev.tenure.internal.keys.crypto.Key;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.MessageDigest;
import java.util.Optional;

/** The sites that a server knows, with the digests of their tokens. They are read anew for each request. */
public record EnrolledSites(PrivateDirectory folder) {
    private static final String FORMAT = "tenure-escrow-site 1";

    public static EnrolledSites in(Path directory) {
        return new EnrolledSites(new PrivateDirectory(directory.resolve("sites")));
    }

    /** Returns the site's new token, which is stored nowhere. */
    public String enroll(String site, boolean replace) {
        if (!site.matches(EscrowProtocol.SITE)) {
            throw new TenureException("A site's name must be " + EscrowProtocol.SITE_IN_WORDS + ".");
        }
        if (Files.exists(folder.path().resolve(file(site))) != replace) {
            throw new TenureException(
                    replace
                            ? "No site " + site + " is enrolled in " + folder.path()
                                    + ". Check the name, or leave out --replace."
                            : "The site " + site
                                    + " is enrolled already. To give it a new token and end the old one, add --replace.");
        }
        String token = EscrowProtocol.hex(Key.random());
        try {
            folder.create();
            folder.write(file(site), FORMAT, digest(token));
        } catch (IOException e) {
            throw new TenureException(
                    "Could not write to " + folder.path() + ": " + e
                            + ". Check the path, and run this as the server's user.",
                    e);
        }
        return token;
    }

    boolean accepts(String site, String token) throws IOException {
        Optional<Key> known = site.matches(EscrowProtocol.SITE) ? folder.read(file(site), FORMAT) : Optional.empty();
        // An unknown site is compared too, with a digest that nothing has.
        return MessageDigest.isEqual(
                digest(token).material(),
                known.orElse(new Key(new byte[Key.BYTES])).material());
    }

    private static String file(String site) {
        return site + ".site";
    }

    /** A token is 256 random bits, so a fast digest is enough. */
    private static Key digest(String token) {
        return EscrowProtocol.key(EscrowProtocol.digest("token", token));
    }
}
