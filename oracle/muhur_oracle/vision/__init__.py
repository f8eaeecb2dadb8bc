"""Reading photos and scans: water meters, company documents, QR codes and the photos' own metadata."""
