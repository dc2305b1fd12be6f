FROM python:3.11-slim AS build
RUN python -m venv /opt/sgr
WORKDIR /source
COPY . .
RUN /opt/sgr/bin/pip install --no-cache-dir --constraint requirements.txt .

FROM python:3.11-slim
RUN useradd --uid 10001 --create-home sgr && install --directory --owner=sgr --mode=700 /backups
COPY --from=build /opt/sgr /opt/sgr
ENV PATH=/opt/sgr/bin:$PATH PYTHONUNBUFFERED=1 SGR_ENV=production
USER sgr
WORKDIR /home/sgr
EXPOSE 8000
CMD ["gunicorn", "--config=python:sgr_backoffice.web_server", "--bind=0.0.0.0:8000"]
