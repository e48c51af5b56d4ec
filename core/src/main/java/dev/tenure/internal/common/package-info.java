/**
 * Small tools that know nothing of Tenure: JSON, digests, safe writing of files, and the CSV and HTML of exports and
 * reports. Every other group may use them.
 */
package dev.tenure.internal.common;
