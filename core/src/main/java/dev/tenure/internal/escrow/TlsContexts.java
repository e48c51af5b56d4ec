package dev.tenure.internal.escrow;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.tenure.TenureException;
import dev.tenure.internal.common.TextFiles;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.GeneralSecurityException;
import java.security.KeyStore;
import java.security.cert.Certificate;
import java.security.cert.CertificateException;
import java.security.cert.CertificateFactory;
import java.util.Collections;
import javax.net.ssl.KeyManagerFactory;
import javax.net.ssl.SSLContext;
import javax.net.ssl.TrustManagerFactory;

/** Sets TLS up from key and certificate files, for the escrow server and for its clients. */
public final class TlsContexts {
    public static final String PASSWORD = "TENURE_ESCROW_TLS_PASSWORD";

    private TlsContexts() {}

    public static SSLContext serving(Path file, String password) {
        try (InputStream in = Files.newInputStream(file)) {
            KeyStore store = KeyStore.getInstance("PKCS12");
            store.load(in, password.toCharArray());
            boolean hasKey = false;
            for (String alias : Collections.list(store.aliases())) {
                hasKey |= store.entryInstanceOf(alias, KeyStore.PrivateKeyEntry.class);
            }
            if (!hasKey) {
                throw new TenureException(
                        file + " holds no private key. Put the server's key and certificate into it.");
            }
            KeyManagerFactory keys = KeyManagerFactory.getInstance(KeyManagerFactory.getDefaultAlgorithm());
            keys.init(store, password.toCharArray());
            SSLContext context = SSLContext.getInstance("TLS");
            context.init(keys.getKeyManagers(), null, null);
            return context;
        } catch (IOException | GeneralSecurityException e) {
            throw new TenureException(
                    "Could not open " + file + ": " + e + ". Check that it is a PKCS#12 file, and that " + PASSWORD
                            + " holds its password.",
                    e);
        }
    }

    /** Trusts the certificates of a PEM or DER file, and no others. The host's name is still checked. */
    static SSLContext trusting(Path file) {
        try {
            byte[] bytes = Files.readAllBytes(file);
            boolean der = bytes.length > 1 && bytes[0] == 0x30 && bytes[1] < 0;
            byte[] encoded = der
                    ? bytes
                    : TextFiles.read(file).replaceAll("(?m)^\\h+|\\h+$", "").getBytes(UTF_8);
            KeyStore store = KeyStore.getInstance("PKCS12");
            store.load(null, null);
            for (Certificate one :
                    CertificateFactory.getInstance("X.509").generateCertificates(new ByteArrayInputStream(encoded))) {
                store.setCertificateEntry(String.valueOf(store.size()), one);
            }
            if (store.size() == 0) {
                throw new CertificateException("it holds none");
            }
            TrustManagerFactory trust = TrustManagerFactory.getInstance(TrustManagerFactory.getDefaultAlgorithm());
            trust.init(store);
            SSLContext context = SSLContext.getInstance("TLS");
            context.init(null, trust.getTrustManagers(), null);
            return context;
        } catch (IOException | GeneralSecurityException e) {
            throw new TenureException(
                    "Could not read a certificate from " + file + ": " + e
                            + ". Give the server's certificate, or its authority's, as PEM or DER.",
                    e);
        }
    }
}
