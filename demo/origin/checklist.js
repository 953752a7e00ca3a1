// The download: a one-page PDF.

const QUESTIONS = [
  'What was the question, and was it set beforehand?',
  'Who took part, and who was left out?',
  'What was it compared with?',
  'How large is the difference, and how sure?',
  'What has not been shown yet?',
];

/** @type {(size: number, y: number, words: string) => string} */
const line = (size, y, words) => `BT /F1 ${size} Tf 64 ${y} Td (${words}) Tj ET`;

export function checklistPdf() {
  const drawing = [
    line(24, 760, 'Five questions for a late-breaking trial'),
    line(11, 736, 'Congress Highlights. Sample content, written for a software demo.'),
    ...QUESTIONS.map((question, i) => line(14, 670 - i * 110, `${i + 1}.  ${question}`)),
  ].join('\n');
  const objects = [
    '<< /Type /Catalog /Pages 2 0 R >>',
    '<< /Type /Pages /Kids [3 0 R] /Count 1 >>',
    '<< /Type /Page /Parent 2 0 R /MediaBox [0 0 595 842] /Contents 4 0 R /Resources << /Font << /F1 5 0 R >> >> >>',
    `<< /Length ${drawing.length} >>\nstream\n${drawing}\nendstream`,
    '<< /Type /Font /Subtype /Type1 /BaseFont /Helvetica >>',
  ];

  let body = '%PDF-1.4\n';
  let index = `xref\n0 ${objects.length + 1}\n0000000000 65535 f \n`;
  objects.forEach((object, i) => {
    index += `${String(body.length).padStart(10, '0')} 00000 n \n`;
    body += `${i + 1} 0 obj\n${object}\nendobj\n`;
  });
  return `${body}${index}trailer\n<< /Size ${objects.length + 1} /Root 1 0 R >>\nstartxref\n${body.length}\n%%EOF\n`;
}
